// Makes up words from syllables, and counts how often each occurs.
// Prints the different words, the count of the commonest, and the letters in all.

const words = 2000000; // size

const syllables = ["ka", "to", "mi", "ra", "su", "ne", "lo", "shi", "an", "de", "yu", "por"];
const counts = new Map();
let seed = 3;
for (let made = 0; made < words; made++) {
  seed = seed * 16807 % 2147483647;
  let word = "";
  for (let parts = 1 + seed % 4; parts > 0; parts--) {
    seed = seed * 16807 % 2147483647;
    word += syllables[seed % syllables.length];
  }
  counts.set(word, (counts.get(word) ?? 0) + 1);
}

let most = 0;
let letters = 0;
for (const [word, times] of counts) {
  most = Math.max(most, times);
  letters += times * word.length;
}
console.log(`${counts.size} ${most} ${letters}`);
