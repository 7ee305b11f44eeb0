// Groups random points in space by the k-means method.
// Prints the size of the first cluster and the sum of the squared distances.

const points = 20000; // size
const k = 12;

const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];

function squared(v) {
  let sum = 0;
  for (const x of v) sum += x * x;
  return sum;
}

function nearest(point, centres) {
  let best = null;
  let where = 0;
  for (let c = 0; c < centres.length; c++) {
    const d = squared(minus(point, centres[c]));
    if (best === null || d < best) {
      best = d;
      where = c;
    }
  }
  return [where, best];
}

let seed = 5;
const data = [];
while (data.length < points) {
  const point = [];
  while (point.length < 3) {
    seed = seed * 16807 % 2147483647;
    point.push(seed % 10000 / 100);
  }
  data.push(point);
}

let centres = data.slice(0, k);
let groups;
let spread;
for (let round = 0; round < 20; round++) {
  groups = centres.map(() => ({ x: 0, y: 0, z: 0, members: 0 }));
  spread = 0;
  for (const point of data) {
    const [c, d] = nearest(point, centres);
    spread += d;
    const group = groups[c];
    group.x += point[0];
    group.y += point[1];
    group.z += point[2];
    group.members++;
  }
  centres = groups.map((group) => [group.x / group.members, group.y / group.members, group.z / group.members]);
}
console.log(`${groups[0].members} ${Math.floor(spread * 1000)}`);
