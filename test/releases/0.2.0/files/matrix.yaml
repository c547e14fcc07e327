version: 1
name: "Baie d'été"
alpha: 1
robots:
  - {name: a, start: "007", budget: 30, end: "007", speed: 1.5}
  - {name: b, start: "no", budget: 12.25}
vertices:
  - {id: "007", x: 0, y: 0}
  - {id: "Récif 2", x: 3.5, y: -4, reward: 2.5}
  - {id: "no", x: 6, y: 0.0000001, reward: 1}
distances:
  - "0 4 5"
  - "4.5 0 3"
  - "5 3 0"
