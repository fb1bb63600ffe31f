"""The workbench: a page in the browser that edits one study and shows its analysis."""
