# A small plan with nesting, handoffs and parallel work. Try: plandb import examples/shop.yaml
name: shop
tasks:
  - id: t-schema
    title: Design the schema
    kind: research
    description: Tables for users, products and orders. Prices are whole cents.
    post: every table has a primary key

  - id: t-backend
    title: Backend
    deps: [t-schema]
    subtasks:
      - {id: t-catalog, title: Catalog routes, kind: code, files: [api/catalog.py]}
      - {id: t-auth, title: Sign-in and sessions, kind: code, priority: 2, post: sessions expire after a day}
      - {id: t-checkout, title: Checkout routes, kind: code, deps: [t-auth, t-catalog]}

  - id: t-frontend
    title: Frontend
    subtasks:
      - {id: t-styles, title: Colours and type, kind: design}
      - {id: t-store, title: Product pages, kind: code, deps: [t-styles, t-catalog]}
      - {id: t-cart, title: Cart and payment pages, kind: code, deps: [t-styles, t-checkout]}

  - id: t-tests
    title: Test a purchase from end to end
    kind: test
    deps: [t-backend, t-frontend]

  - id: t-release
    title: Release
    kind: shell
    deps: ["t-tests:blocks"]
