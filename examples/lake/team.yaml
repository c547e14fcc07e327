# Three slow boats that sample the water, and two fast drones that take photographs.
alpha: 1
robots:
  - {name: boat, count: 3, speed: 1.5, deadline: 30 min, abilities: [sample]}
  - {name: drone, count: 2, speed: 4, budget: 2600, abilities: [camera]}
