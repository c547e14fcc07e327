# Two robots with a camera, and two slower ones that have a scanner too.
alpha: 1
robots:
  - {name: scout, count: 2, speed: 0.8, budget: 85, abilities: [camera]}
  - {name: picker, count: 2, speed: 0.5, deadline: 4 min, abilities: [camera, scanner]}
