-- The Ising model of a magnet, by the Metropolis method.
-- Prints the flips that were accepted and the mean magnetisation.

local sweeps = 2600 -- size
local n = 48
local temperature = 2.4

local generator = {state = 2024}
function generator:uniform(scale)
  self.state = self.state * 16807 % 2147483647
  return (scale or 1) * (self.state / 2147483647)
end

local spins = {}
for i = 1, n do
  spins[i] = {}
  for j = 1, n do spins[i][j] = 1 end
end

local magnet, mean, flips = n * n, 0, 0
for sweep = 1, sweeps do
  for trial = 1, n * n do
    local i = math.floor(generator:uniform(n)) + 1
    local j = math.floor(generator:uniform(n)) + 1
    local field = spins[i % n + 1][j] + spins[(i - 2) % n + 1][j] + spins[i][j % n + 1] + spins[i][(j - 2) % n + 1]
    local cost = 2 * spins[i][j] * field
    if cost <= 0 or generator:uniform() < math.exp(-cost / temperature) then
      spins[i][j] = -spins[i][j]
      magnet = magnet + 2 * spins[i][j]
      flips = flips + 1
    end
  end
  mean = mean + math.abs(magnet) / (n * n * sweeps)
end
print(string.format("%d %d", flips, math.floor(mean * 1000000)))
