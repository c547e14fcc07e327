version: 1
name: reef
alpha: 1
robots:
  - {name: r1, start: dock, budget: 12}
  - {name: r2, start: dock, budget: 12}
  - {name: r3, start: dock, budget: 16, end: dock}
vertices:
  - {id: dock, x: 0, y: 0}
  - {id: "007", x: 4, y: 0, reward: 1}
  - {id: "Récif 2", x: 8, y: 0, reward: 2}
  - {id: wreck, x: 12, y: 0, reward: 16}
  - {id: kelp, x: 0, y: 4, reward: 4}
  - {id: cove, x: 0, y: 8, reward: 8}
edges:
  - {from: dock, to: "007"}
  - {from: "007", to: "Récif 2"}
  - {from: "Récif 2", to: wreck}
  - {from: dock, to: kelp}
  - {from: kelp, to: cove}
