// An epidemic with waning immunity, integrated by the classical Runge-Kutta method for several rates of contact.
// Prints the sum of the peaks and the sum of the people still ill at the end.

const steps = 28000; // size

function model(contact, recovery = 0.1, waning = 0.01) {
  return (y) => {
    const infections = contact * y[0] * y[1] / 1000;
    return [waning * y[2] - infections, infections - recovery * y[1], recovery * y[1] - waning * y[2]];
  };
}

function along(y, direction, h = 1) {
  const result = [];
  for (let i = 0; i < y.length; i++) result.push(y[i] + h * direction[i]);
  return result;
}

function rk4(f, y, h) {
  const k1 = f(y);
  const k2 = f(along(y, k1, h / 2));
  const k3 = f(along(y, k2, h / 2));
  const k4 = f(along(y, k3, h));
  return along(y, along(along(along(k1, k2, 2), k3, 2), k4), h / 6);
}

function simulate(f, days = 400) {
  let y = [999, 1, 0];
  let peak = 0;
  for (let step = 0; step < steps; step++) {
    y = rk4(f, y, days / steps);
    peak = Math.max(peak, y[1]);
  }
  return [peak, y[1]];
}

let peaks = 0;
let ill = 0;
for (let run = 0; run < 10; run++) {
  const [peak, left] = simulate(model(0.15 + 0.05 * run));
  peaks += peak;
  ill += left;
}
console.log(`${Math.floor(peaks * 1000000)}\n${Math.floor(ill * 1000000)}`);
