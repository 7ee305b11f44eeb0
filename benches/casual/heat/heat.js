// Heat spreads over a plate with one hot edge.
// Prints the heat in the plate and the temperature near the hot edge.

const steps = 6000; // size
const n = 100;
const alpha = 0.2;

let plate = [];
let next = [];
for (let i = 0; i < n; i++) {
  plate.push(new Array(n).fill(0));
  next.push(new Array(n).fill(0));
  plate[i][0] = 100;
  next[i][0] = 100;
}

for (let t = 0; t < steps; t++) {
  for (let i = 1; i < n - 1; i++) {
    for (let j = 1; j < n - 1; j++) {
      const around = plate[i - 1][j] + plate[i + 1][j] + plate[i][j - 1] + plate[i][j + 1];
      next[i][j] = plate[i][j] + alpha * (around - 4 * plate[i][j]);
    }
  }
  [plate, next] = [next, plate];
}

let total = 0;
for (const row of plate) {
  for (const cell of row) {
    total += cell;
  }
}
console.log(`${Math.floor(total * 1000)}\n${Math.floor(plate[50][2] * 1000000)}`);
