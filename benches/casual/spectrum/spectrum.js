// The mean power spectrum of a noisy tone, by a recursive Fourier transform of each frame.
// Prints the strongest bin and its power.

const complex = require("./complex.js");

const frames = 500; // size
const n = 512;

function split(samples) {
  const even = [];
  const odd = [];
  for (let i = 0; i < samples.length; i += 2) {
    even.push(samples[i]);
    odd.push(samples[i + 1]);
  }
  return [even, odd];
}

function fft(samples) {
  const size = samples.length;
  if (size === 1) return samples;
  let [even, odd] = split(samples);
  even = fft(even);
  odd = fft(odd);
  const result = new Array(size).fill(0);
  for (let k = 0; k < size / 2; k++) {
    const turned = complex.mul(complex.unit(-2 * Math.PI * k / size), odd[k]);
    result[k] = complex.add(even[k], turned);
    result[k + size / 2] = complex.sub(even[k], turned);
  }
  return result;
}

const power = new Array(n / 2).fill(0);
let seed = 1;
for (let frame = 0; frame < frames; frame++) {
  const samples = [];
  for (let i = 0; i < n; i++) {
    seed = seed * 16807 % 2147483647;
    samples.push([Math.sin(0.7 * (frame * n + i)) + seed / 2147483647 - 0.5, 0]);
  }
  const bins = fft(samples);
  for (let i = 0; i < n / 2; i++) power[i] += complex.power(bins[i]) / frames;
}

let best = 0;
power.forEach((p, i) => {
  if (p > power[best]) best = i;
});
console.log(`${best} ${Math.floor(power[best] * 100)}`);
