-- How large a plan may be.
return {
  bytes = 256 * 1024 * 1024,
  data_bytes = 16 * 1024 * 1024,
  tasks = 2000000,
  task_depth = 64,
  value_depth = 256,
}
