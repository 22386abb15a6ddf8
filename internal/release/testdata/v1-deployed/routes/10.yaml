{name: Tenth, type: Page}
