// The sort with a callback of `sorting.noja`.

const xs = [];
for (let state = 1; xs.length < 1000000; xs.push(state / 2147483647)) state = (state * 48271) % 2147483647;
const start = performance.now();
xs.sort((a, b) => b - a);
console.log(`list.sort with a callback,${(performance.now() - start) / 1000},${xs[123456] * 1e6}`);
