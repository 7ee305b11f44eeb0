// Complex numbers as pairs.

exports.add = (a, b) => [a[0] + b[0], a[1] + b[1]];
exports.sub = (a, b) => [a[0] - b[0], a[1] - b[1]];
exports.mul = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
exports.unit = (angle) => [Math.cos(angle), Math.sin(angle)];
exports.power = (a) => a[0] * a[0] + a[1] * a[1];
