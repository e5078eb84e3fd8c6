-- Inputs that once went wrong, by target.
return {
  ["command lines"] = {
    { "add", "x", "--tag", "x" .. (" "):rep(120000) .. "y" }, -- trimming took quadratic time
  },
}
