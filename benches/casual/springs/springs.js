// A chain of masses and springs swings from a hook.
// Prints where its end is, and its kinetic energy.

const v = require("./vector.js");

const steps = 20000; // size
const dt = 0.001;
const gravity = v.vec(0, -9.81);

class Mass {
  constructor(x, y, mass = 1) {
    this.position = v.vec(x, y);
    this.velocity = v.vec();
    this.force = v.vec();
    this.mass = mass;
  }

  push(force) {
    this.force = v.add(this.force, force);
  }

  move(dt) {
    const acceleration = v.add(gravity, v.scale(this.force, 1 / this.mass));
    this.velocity = v.scale(v.add(this.velocity, v.scale(acceleration, dt)), 0.99999);
    this.position = v.add(this.position, v.scale(this.velocity, dt));
    this.force = v.vec();
  }
}

function pull(a, b, rest = 1, stiffness = 5000) {
  const d = v.sub(b.position, a.position);
  const distance = v.norm(d);
  const force = v.scale(d, stiffness * (distance - rest) / distance);
  a.push(force);
  b.push(v.scale(force, -1));
}

const chain = [];
for (let i = 0; i < 40; i++) chain.push(new Mass(i, 0));
chain[39].mass = 2.5;

for (let step = 0; step < steps; step++) {
  for (let i = 1; i < chain.length; i++) pull(chain[i - 1], chain[i]);
  for (let i = 1; i < chain.length; i++) chain[i].move(dt);
}

let energy = 0;
for (const m of chain) energy += 0.5 * m.mass * v.dot(m.velocity, m.velocity);
const end = chain[39].position;
console.log(`${Math.floor(end.x * 1000000)} ${Math.floor(end.y * 1000000)}\n${Math.floor(energy * 1000)}`);
