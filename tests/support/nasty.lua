-- Text that a careless writer of YAML gets wrong.
-- stylua: ignore
return {
  "no", "Null", "~", "1.10", "0x1F", "2024-01-01", "- item", "a: b", "a #b", "*alias", "&anchor", "!tag", "<<", "---",
  "'", '"', "\\", "\\0", "[x]", "{y}", "%d", "|", "a\nb", "a\nb\n", "a\nb\n\n", "\na", " a\n b ", "a\n\n  b\n# c\n...",
  "a \nb", "a\r\nb", "a\tb", "\27[2J\127", "\u{85}\u{A0}\u{2028}\u{202E}\u{FEFF}\u{FFFF}", "日本語 🎉", "trailing ",
  "Steps:\n```yaml\n- x\n```\n- [ ] one\n- [x] two", ("long "):rep(400),
}
