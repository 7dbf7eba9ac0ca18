"""The browser app. `session` holds its state and logic; `page` and the Vue files only draw it."""
