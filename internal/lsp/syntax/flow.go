package syntax

// flowReader reads one bracketed value, with all that is inside it.
type flowReader struct {
	*parser
	// mending is set on the second reading of a value that is not sound. It then ends before the
	// first line that is indented no more than parent.
	mending bool
	parent  int
	failed  bool
}

func (p *parser) flow(parent int) *Node {
	before := p.cursor
	r := &flowReader{parser: p, parent: parent}
	if n := r.collection(); !r.failed {
		return n
	}
	p.cursor, r.mending, r.failed = before, true, false
	return r.collection()
}

// next moves to the next token, and reports whether there is one within the value.
func (r *flowReader) next() bool {
	before := r.cursor
	r.skipBlank()
	closes := r.peek() == '}' || r.peek() == ']'
	if r.failed || r.ended() || r.mending && r.startsLine() && r.column() <= r.parent && !closes {
		r.cursor, r.failed = before, true
	}
	return !r.failed
}

// unsound gives up the first reading. The second passes over the fault.
func (r *flowReader) unsound() { r.failed = r.failed || !r.mending }

func (r *flowReader) collection() *Node {
	n := &Node{Kind: Map, Style: Flow, Open: true, At: r.at, Start: r.at}
	closer := byte('}')
	if r.peek() == '[' {
		n.Kind, closer = List, ']'
	}
	r.at++
	r.depth++
	r.failed = r.failed || r.depth > maxDepth
	for separated := true; n.Open && r.next(); {
		switch c := r.peek(); c {
		case '}', ']':
			if n.Open = false; c != closer {
				r.unsound()
			}
			r.at++
		case ',':
			r.at++
			separated = true
		default:
			if !separated {
				r.unsound()
			}
			start := r.at
			r.member(n)
			r.at, separated = max(r.at, start+1), false
		}
	}
	r.depth--
	n.End = r.at
	return n
}

// member reads one item or entry of n.
func (r *flowReader) member(n *Node) {
	if r.indicator('?') {
		r.at++
	}
	e := Entry{Key: r.node()}
	e.Value = r.empty()
	before := r.cursor
	if e.Colon = r.next() && r.peek() == ':'; e.Colon {
		r.at++
		e.Value = r.node()
	} else {
		r.cursor = before
	}
	e.Value.InFlow = true
	switch {
	case n.Kind == Map:
		n.Entries = append(n.Entries, e)
	case e.Colon:
		pair := &Node{Kind: Map, Style: Flow, InFlow: true, At: e.Key.At, Start: e.Key.At, End: e.Value.End, Entries: []Entry{e}}
		n.Items = append(n.Items, pair)
	default:
		n.Items = append(n.Items, e.Key)
	}
}

func (r *flowReader) node() *Node {
	n := r.empty()
	if !r.next() {
		return n
	}
	at := r.at
	anchor := r.properties()
	switch more, c := r.next(), r.peek(); {
	case !more || c == ',' || c == '}' || c == ']':
	case c == '{' || c == '[':
		n = r.collection()
	default:
		if n = r.token(true); n.Kind == Scalar && n.Style == Plain && !r.mending {
			r.continuePlain(n, func() bool { return true })
		}
	}
	n.InFlow = true
	return r.anchored(n, at, anchor)
}
