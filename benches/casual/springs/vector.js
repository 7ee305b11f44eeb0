// Vectors in the plane.

const vec = (x = 0, y = 0) => ({ x, y });
const add = (a, b) => vec(a.x + b.x, a.y + b.y);
const sub = (a, b) => vec(a.x - b.x, a.y - b.y);
const scale = (a, k) => vec(a.x * k, a.y * k);
const dot = (a, b) => a.x * b.x + a.y * b.y;
const norm = (a) => Math.sqrt(dot(a, a));

module.exports = { vec, add, sub, scale, dot, norm };
