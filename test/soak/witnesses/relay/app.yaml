name: Relay
description: Has a real sketch, which calls the ledger when it is called.
