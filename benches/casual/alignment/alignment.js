// Aligns every pair of some random DNA sequences, by dynamic programming with a fractional cost for a gap.
// Prints the sum of the scores and the best one.

const sequences = 30; // size

function align(a, b, gap = 1.5) {
  const table = [];
  for (let i = 0; i <= a.length; i++) table.push(new Array(b.length + 1).fill(0));
  let best = 0;
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      let score;
      if (a[i - 1] === b[j - 1]) score = table[i - 1][j - 1] + 2;
      else score = table[i - 1][j - 1] - 1;
      score = Math.max(score, Math.max(table[i - 1][j], table[i][j - 1]) - gap);
      table[i][j] = Math.max(score, 0);
      best = Math.max(best, score);
    }
  }
  return best;
}

let seed = 7;
const dna = [];
while (dna.length < sequences) {
  let text = "";
  while (text.length < 200) {
    seed = seed * 16807 % 2147483647;
    text += "ACGT"[seed % 4];
  }
  dna.push(text);
}

let total = 0;
let closest = 0;
for (let p = 0; p < sequences; p++) {
  for (let q = 0; q < p; q++) {
    const similarity = align(dna[p], dna[q]);
    total += similarity;
    closest = Math.max(closest, similarity);
  }
}
console.log(`${Math.floor(total * 10)} ${Math.floor(closest * 10)}`);
