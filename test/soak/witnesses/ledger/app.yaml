name: Ledger
description: Acknowledges a number once three stores have it.
bricks:
  - arduino:dbstorage_sqlstore
  - arduino:dbstorage_tsstore
