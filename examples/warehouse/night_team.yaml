# Two robots that share one charger through the night.
start_time: "22:00"
alpha: 1
robots:
  - {name: scout, count: 2, speed: 0.5, endurance: 20 min, recharges: 4, recharge_time: 30 min,
     deadline: "06:00", stop_time: 1}
