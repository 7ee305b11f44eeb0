-- A chain of masses and springs swings from a hook.
-- Prints where its end is, and its kinetic energy.

local v = dofile(arg[0]:match("^(.-)[^/]*$") .. "vector.lua")

local steps = 20000 -- size
local dt = 0.001
local gravity = v.vec(0, -9.81)

local Mass = {}
Mass.__index = Mass

function Mass.new(x, y, mass)
  return setmetatable({position = v.vec(x, y), velocity = v.vec(), force = v.vec(), mass = mass or 1}, Mass)
end

function Mass:push(force)
  self.force = v.add(self.force, force)
end

function Mass:move(dt)
  local acceleration = v.add(gravity, v.scale(self.force, 1 / self.mass))
  self.velocity = v.scale(v.add(self.velocity, v.scale(acceleration, dt)), 0.99999)
  self.position = v.add(self.position, v.scale(self.velocity, dt))
  self.force = v.vec()
end

local function pull(a, b, rest, stiffness)
  rest, stiffness = rest or 1, stiffness or 5000
  local d = v.sub(b.position, a.position)
  local distance = v.norm(d)
  local force = v.scale(d, stiffness * (distance - rest) / distance)
  a:push(force)
  b:push(v.scale(force, -1))
end

local chain = {}
for i = 1, 40 do
  chain[i] = Mass.new(i - 1, 0)
end
chain[40].mass = 2.5

for step = 1, steps do
  for i = 2, #chain do
    pull(chain[i - 1], chain[i])
  end
  for i = 2, #chain do
    chain[i]:move(dt)
  end
end

local energy = 0
for _, m in ipairs(chain) do
  energy = energy + 0.5 * m.mass * v.dot(m.velocity, m.velocity)
end
local tip = chain[40].position
print(string.format("%d %d", math.floor(tip.x * 1000000), math.floor(tip.y * 1000000)))
print(string.format("%d", math.floor(energy * 1000)))
