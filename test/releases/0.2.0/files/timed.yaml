version: 1
alpha: 1
origin: {latitude: 45, longitude: 7}
robots:
  - {name: boat, start: dock, budget: 70, end: [dock, pier], speed: 1.5, deadline: 90, abilities: [sample]}
  - {name: drone, start: dock, end: dock, speed: 2, deadline: 60}
vertices:
  - {id: dock, x: 0, y: 0}
  - {id: pier, x: 0, y: 8}
  - {id: reef, x: 12, y: 5, reward: 8, service: 4, window: [6, 60], needs: [sample], link: false}
  - {id: buoy, x: -9, y: 3, reward: 5}
  - {id: mast, x: -4, y: -7, reward: 3, service: 2}
edges:
  - {from: dock, to: pier}
  - {from: dock, to: reef}
  - {from: dock, to: buoy}
  - {from: dock, to: mast}
  - {from: pier, to: reef, needs: [sample]}
  - {from: buoy, to: mast}
area:
  - {outline: [[-20, -20], [20, -20], [20, 20], [-20, 20]], holes: [[[5, -9], [9, -9], [9, -5]]]}
keep_out:
  - {outline: [[-18, 12], [-12, 12], [-12, 18]]}
