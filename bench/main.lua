-- ./dev bench [CASE...]: runs the files of cases/, and prints each ratio beside its target.
package.path = "bench/?.lua;" .. package.path
local harness = require "harness"

local names = { ... }
if #names == 0 then
  for file in harness.shell("ls bench/cases"):gmatch("(%S+)%.lua") do
    names[#names + 1] = file
  end
end

local _ <close> = harness.workspace()
for _, name in ipairs(names) do
  print(("\n%s"):format(name))
  dofile(("bench/cases/%s.lua"):format(name))
end
print(("\n%d targets met, %d missed"):format(harness.met, harness.missed))
