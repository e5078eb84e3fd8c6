# Two diamonds, for run.sh.
name: shop
tasks:
  - { as: basket, title: Add a basket }
  - { as: search, title: Add a search }
  - { as: rename, title: Rename price to cost }
  - { as: receipt, title: Print a receipt }
  - { as: checkout, title: Add a checkout, deps: [basket, receipt] }
  - { as: offers, title: Add offers, deps: [basket, search] }
  - { as: release, title: Write the release notes, deps: [checkout, offers, rename] }
