# yaml-language-server: $schema=./registry.schema.json
#
# What your products may report. It starts with the types that a new hub has, and an example to replace.
#   npx ihf sdk build --from registry.yaml --out sdk    builds the SDKs, with no hub and no database
#   npx ihf registry apply registry.yaml                makes a hub's database match it
hubs:
  - slug: shop
    name: Shop
widgets:
  - hub: shop
    slug: checkout
    name: Checkout button
    widgetType: button
eventTypes:
  # built-in types
  - name: coupon-applied
    description: A coupon lowered the price.
    ownerHub: shop
    metadataSchema:
      type: object
      required: [percent]
      properties:
        percent: { type: integer, minimum: 1, maximum: 100 }
widgetTypes:
  # built-in types
annotationCategories:
  # built-in types
policyScopes:
  # built-in types
