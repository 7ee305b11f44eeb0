// Dijkstra's shortest routes in a random road network, from several towns.
// Prints the sum of all distances and the longest.

const Queue = require("./queue.js");

const starts = 100; // size
const towns = 3000;

let seed = 11;
const roads = [];
for (let town = 0; town < towns; town++) {
  const out = [{ to: (town + 1) % towns, km: 50 }];
  while (out.length < 5) {
    seed = seed * 16807 % 2147483647;
    out.push({ to: seed % towns, km: 1 + seed % 997 / 10 });
  }
  roads.push(out);
}

function distances(start) {
  const best = new Array(towns).fill(1000000);
  best[start] = 0;
  const open = new Queue();
  open.push(0, start);
  while (open.size > 0) {
    const { value: town, priority: km } = open.pop();
    if (km <= best[town]) {
      for (const road of roads[town]) {
        if (km + road.km < best[road.to]) {
          best[road.to] = km + road.km;
          open.push(km + road.km, road.to);
        }
      }
    }
  }
  return best;
}

let total = 0;
let longest = 0;
for (let start = 0; start < starts; start++) {
  for (const d of distances(start)) {
    total += d;
    longest = Math.max(longest, d);
  }
}
console.log(`${Math.floor(total)} ${Math.floor(longest * 1000)}`);
