"""Opening XLSX, XLS and ODS workbooks, in a process of their own."""
