{name: Second, type: Page}
