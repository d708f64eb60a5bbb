"""Orders from tables, as spreadsheets and ERP systems save them."""
