name: Climate Logger
description: Keeps the readings of a Modulino Thermo, and charts them on a live web page.
icon: 📈
bricks:
  - arduino:dbstorage_tsstore
  - arduino:web_ui:
      variables:
        WEB_UI_PORT: "7001"
        WEB_UI_HOST: 127.0.0.1 # remove this to open the page from other devices
brezza:
  uses: [qwiic]
