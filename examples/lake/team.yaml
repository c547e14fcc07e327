# Three slow boats that sample the water, and two fast drones that take photographs.
alpha: 1
robots:
  - {name: boat, count: 3, medium: water, speed: 1.5, deadline: 30 min, abilities: [sample]}
  - {name: drone, count: 2, medium: air, speed: 4, budget: 2600, abilities: [camera]}
