-- Complex numbers as pairs.

local complex = {}
function complex.add(a, b) return {a[1] + b[1], a[2] + b[2]} end
function complex.sub(a, b) return {a[1] - b[1], a[2] - b[2]} end
function complex.mul(a, b) return {a[1] * b[1] - a[2] * b[2], a[1] * b[2] + a[2] * b[1]} end
function complex.unit(angle) return {math.cos(angle), math.sin(angle)} end
function complex.power(a) return a[1] * a[1] + a[2] * a[2] end
return complex
