-- The mean power spectrum of a noisy tone, by a recursive Fourier transform of each frame.
-- Prints the strongest bin and its power.

local complex = dofile(arg[0]:match("^(.-)[^/]*$") .. "complex.lua")

local frames = 500 -- size
local n = 512

local function split(samples)
  local even, odd = {}, {}
  for i = 1, #samples, 2 do
    even[#even + 1] = samples[i]
    odd[#odd + 1] = samples[i + 1]
  end
  return even, odd
end

local function fft(samples)
  local size = #samples
  if size == 1 then return samples end
  local even, odd = split(samples)
  even, odd = fft(even), fft(odd)
  local result = {}
  for k = 1, size do result[k] = 0 end
  for k = 1, #even do
    local turned = complex.mul(complex.unit(-2 * math.pi * (k - 1) / size), odd[k])
    result[k] = complex.add(even[k], turned)
    result[k + #even] = complex.sub(even[k], turned)
  end
  return result
end

local power = {}
for i = 1, n / 2 do power[i] = 0 end

local seed = 1
for frame = 0, frames - 1 do
  local samples = {}
  for i = 0, n - 1 do
    seed = seed * 16807 % 2147483647
    samples[#samples + 1] = {math.sin(0.7 * (frame * n + i)) + seed / 2147483647 - 0.5, 0}
  end
  local bins = fft(samples)
  for i = 1, #power do
    power[i] = power[i] + complex.power(bins[i]) / frames
  end
end

local best = 1
for i, p in ipairs(power) do
  if p > power[best] then best = i end
end
print(string.format("%d %d", best - 1, math.floor(power[best] * 100)))
