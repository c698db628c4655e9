"""Small tools that every layer may use: errors, files, validated tables and growing arrays."""
