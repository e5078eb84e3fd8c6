-- Inputs that once went wrong, by target.
return {}
