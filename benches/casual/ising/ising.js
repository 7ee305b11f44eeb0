// The Ising model of a magnet, by the Metropolis method.
// Prints the flips that were accepted and the mean magnetisation.

const sweeps = 2600; // size
const n = 48;
const temperature = 2.4;

const generator = {
  state: 2024,
  uniform(scale = 1) {
    this.state = this.state * 16807 % 2147483647;
    return scale * (this.state / 2147483647);
  },
};

const spins = [];
for (let i = 0; i < n; i++) spins.push(new Array(n).fill(1));

let magnet = n * n;
let mean = 0;
let flips = 0;
for (let sweep = 0; sweep < sweeps; sweep++) {
  for (let trial = 0; trial < n * n; trial++) {
    const i = Math.floor(generator.uniform(n));
    const j = Math.floor(generator.uniform(n));
    const field = spins[(i + 1) % n][j] + spins[(i + n - 1) % n][j] + spins[i][(j + 1) % n] + spins[i][(j + n - 1) % n];
    const cost = 2 * spins[i][j] * field;
    if (cost <= 0 || generator.uniform() < Math.exp(-cost / temperature)) {
      spins[i][j] = -spins[i][j];
      magnet += 2 * spins[i][j];
      flips++;
    }
  }
  mean += Math.abs(magnet) / (n * n * sweeps);
}
console.log(`${flips} ${Math.floor(mean * 1000000)}`);
