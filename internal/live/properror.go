package live

// PropName implements desc.AboutProp.
func (e *PropError) PropName() string { return e.Prop }
