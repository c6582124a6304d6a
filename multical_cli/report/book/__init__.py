"""What `tables` sends to a client: the topline, the banners and the trend, on a page and in a workbook."""
