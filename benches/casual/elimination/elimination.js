// Solves a system with small int coefficients by Gaussian elimination with partial pivoting.
// Prints the row swaps and the sum of the solution's magnitudes.

const n = 700; // size

function pivot(a, column) {
  let best = column;
  for (let row = column + 1; row < a.length; row++) {
    if (Math.abs(a[row][column]) > Math.abs(a[best][column])) best = row;
  }
  return best;
}

function solve(a, b) {
  let swaps = 0;
  for (let k = 0; k < n; k++) {
    const p = pivot(a, k);
    if (p !== k) {
      [a[p], a[k]] = [a[k], a[p]];
      [b[p], b[k]] = [b[k], b[p]];
      swaps++;
    }
    for (let i = k + 1; i < n; i++) {
      const factor = a[i][k] / a[k][k];
      for (let j = k; j < n; j++) a[i][j] -= factor * a[k][j];
      b[i] -= factor * b[k];
    }
  }

  const x = new Array(n).fill(0);
  for (let i = n - 1; i >= 0; i--) {
    let sum = 0;
    for (let j = i + 1; j < n; j++) sum += a[i][j] * x[j];
    x[i] = (b[i] - sum) / a[i][i];
  }
  return [x, swaps];
}

let seed = 42;
const matrix = [];
const right = [];
for (let i = 0; i < n; i++) {
  const row = [];
  for (let j = 0; j < n; j++) {
    seed = seed * 16807 % 2147483647;
    row.push(seed % 19 - 9);
  }
  matrix.push(row);
  right.push(i % 7);
}

const [solution, swaps] = solve(matrix, right);
let total = 0;
for (const value of solution) total += Math.abs(value);
console.log(`${swaps}\n${Math.floor(total * 1000000)}`);
