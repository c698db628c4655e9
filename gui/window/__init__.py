"""The main window: its docks, menus, files and prompts."""
