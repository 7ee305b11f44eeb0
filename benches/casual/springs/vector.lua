-- Vectors in the plane.

local v = {}
function v.vec(x, y) return {x = x or 0, y = y or 0} end
function v.add(a, b) return v.vec(a.x + b.x, a.y + b.y) end
function v.sub(a, b) return v.vec(a.x - b.x, a.y - b.y) end
function v.scale(a, k) return v.vec(a.x * k, a.y * k) end
function v.dot(a, b) return a.x * b.x + a.y * b.y end
function v.norm(a) return math.sqrt(v.dot(a, a)) end
return v
