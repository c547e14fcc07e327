# A smaller team, which recharges between its trips.
start_time: "09:00"
alpha: 1
robots:
  - {name: boat, count: 2, medium: water, speed: 1.5, abilities: [sample],
     endurance: 20 min, recharges: 2, recharge_time: 15 min, deadline: "12:00"}
  - {name: drone1, medium: air, speed: 6, abilities: [camera],
     endurance: 10 min, recharges: 2, recharge_time: 5 min, deadline: "12:00"}
