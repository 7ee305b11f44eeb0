-- An epidemic with waning immunity, integrated by the classical Runge-Kutta method for several rates of contact.
-- Prints the sum of the peaks and the sum of the people still ill at the end.

local steps = 28000 -- size

local function model(contact, recovery, waning)
  recovery, waning = recovery or 0.1, waning or 0.01
  return function(y)
    local infections = contact * y[1] * y[2] / 1000
    return {waning * y[3] - infections, infections - recovery * y[2], recovery * y[2] - waning * y[3]}
  end
end

local function along(y, direction, h)
  h = h or 1
  local result = {}
  for i = 1, #y do
    result[i] = y[i] + h * direction[i]
  end
  return result
end

local function rk4(f, y, h)
  local k1 = f(y)
  local k2 = f(along(y, k1, h / 2))
  local k3 = f(along(y, k2, h / 2))
  local k4 = f(along(y, k3, h))
  return along(y, along(along(along(k1, k2, 2), k3, 2), k4), h / 6)
end

local function simulate(f, days)
  days = days or 400
  local y = {999, 1, 0}
  local peak = 0
  for step = 1, steps do
    y = rk4(f, y, days / steps)
    peak = math.max(peak, y[2])
  end
  return peak, y[2]
end

local peaks, ill = 0, 0
for run = 0, 9 do
  local peak, left = simulate(model(0.15 + 0.05 * run))
  peaks = peaks + peak
  ill = ill + left
end
print(string.format("%d\n%d", math.floor(peaks * 1000000), math.floor(ill * 1000000)))
