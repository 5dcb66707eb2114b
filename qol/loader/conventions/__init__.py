"""How a table writes its counts. Each convention is settled once: by a setting, else as declared, else by a guess."""
