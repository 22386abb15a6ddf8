package protocol

// Position is a place in a text. Both count from 0, and Character counts UTF-16 code units.
type Position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

// Range runs from Start to just before End.
type Range struct {
	Start Position `json:"start"`
	End   Position `json:"end"`
}

// Location is a range in a file.
type Location struct {
	URI   string `json:"uri"`
	Range Range  `json:"range"`
}

// Folder is a folder that the editor has open.
type Folder struct {
	URI string `json:"uri"`
}

// Initialize holds the parameters of the first request.
type Initialize struct {
	RootURI      string   `json:"rootUri"`
	Folders      []Folder `json:"workspaceFolders"`
	Capabilities struct {
		Workspace struct {
			InlayHint struct {
				RefreshSupport bool `json:"refreshSupport"`
			} `json:"inlayHint"`
		} `json:"workspace"`
	} `json:"capabilities"`
}

// FoldersChanged holds the parameters of workspace/didChangeWorkspaceFolders.
type FoldersChanged struct {
	Event struct {
		Added   []Folder `json:"added"`
		Removed []Folder `json:"removed"`
	} `json:"event"`
}

// Document names a file. Version and Text are sent when it is opened or changed.
type Document struct {
	URI     string `json:"uri"`
	Version int    `json:"version"`
	Text    string `json:"text"`
}

// Change replaces a range of a document, or all of it if Range is nil.
type Change struct {
	Range *Range `json:"range,omitempty"`
	Text  string `json:"text"`
}

// DocumentParams holds the parameters of every textDocument method. Each uses only some.
type DocumentParams struct {
	Document Document `json:"textDocument"`
	Changes  []Change `json:"contentChanges,omitempty"`
	Position Position `json:"position"`
	Range    Range    `json:"range"`
	NewName  string   `json:"newName,omitempty"`
	Context  struct {
		IncludeDeclaration bool `json:"includeDeclaration"`
	} `json:"context"`
}

// Severity grades a diagnostic or a message.
type Severity int

// The severities.
const (
	SeverityError Severity = iota + 1
	SeverityWarning
	SeverityInformation
)

// Diagnostic is a problem in a document.
type Diagnostic struct {
	Range    Range     `json:"range"`
	Severity Severity  `json:"severity"`
	Code     string    `json:"code,omitempty"`
	Source   string    `json:"source"`
	Message  string    `json:"message"`
	Related  []Related `json:"relatedInformation,omitempty"`
}

// Related is another place that has a part in a diagnostic.
type Related struct {
	Location Location `json:"location"`
	Message  string   `json:"message"`
}

// Published holds all the diagnostics of one document. Version is set if the document is open.
type Published struct {
	URI         string       `json:"uri"`
	Version     *int         `json:"version,omitempty"`
	Diagnostics []Diagnostic `json:"diagnostics"`
}

// Notice holds the parameters of window/showMessage and window/logMessage.
type Notice struct {
	Type    Severity `json:"type"`
	Message string   `json:"message"`
}

// TextEdit replaces a range.
type TextEdit struct {
	Range   Range  `json:"range"`
	NewText string `json:"newText"`
}

// WorkspaceEdit holds edits by the URI of their document.
type WorkspaceEdit struct {
	Changes map[string][]TextEdit `json:"changes"`
}

// CodeAction is a quick fix.
type CodeAction struct {
	Title       string        `json:"title"`
	Kind        string        `json:"kind"`
	Diagnostics []Diagnostic  `json:"diagnostics"`
	IsPreferred bool          `json:"isPreferred,omitempty"`
	Edit        WorkspaceEdit `json:"edit"`
}

// Markup is formatted text.
type Markup struct {
	Kind  string `json:"kind"`
	Value string `json:"value"`
}

// Markdown returns text as a Markup, or nil if it is empty.
func Markdown(text string) *Markup {
	if text == "" {
		return nil
	}
	return &Markup{"markdown", text}
}

// Hover describes a range.
type Hover struct {
	Contents *Markup `json:"contents"`
	Range    Range   `json:"range"`
}

// ItemKind picks the icon of a completion.
type ItemKind int

// The kinds of completion that are offered.
const (
	ItemConstructor ItemKind = 4
	ItemField       ItemKind = 5
	ItemVariable    ItemKind = 6
	ItemClass       ItemKind = 7
	ItemInterface   ItemKind = 8
	ItemProperty    ItemKind = 10
	ItemKeyword     ItemKind = 14
	ItemFile        ItemKind = 17
	ItemReference   ItemKind = 18
	ItemFolder      ItemKind = 19
	ItemEnumMember  ItemKind = 20
)

// CompletionItem is one thing that can be written at a place.
type CompletionItem struct {
	Label         string   `json:"label"`
	Kind          ItemKind `json:"kind"`
	Detail        string   `json:"detail,omitempty"`
	Documentation *Markup  `json:"documentation,omitempty"`
	SortText      string   `json:"sortText"`
	FilterText    string   `json:"filterText"`
	TextEdit      TextEdit `json:"textEdit"`
}

// CompletionList is the answer to textDocument/completion.
type CompletionList struct {
	IsIncomplete bool             `json:"isIncomplete"`
	Items        []CompletionItem `json:"items"`
}

// InlayHint is text that the editor shows within a line.
type InlayHint struct {
	Position    Position `json:"position"`
	Label       string   `json:"label"`
	Tooltip     *Markup  `json:"tooltip,omitempty"`
	PaddingLeft bool     `json:"paddingLeft"`
}

// SymbolKind picks the icon of a line of an outline.
type SymbolKind int

// The kinds of symbol in an outline.
const (
	SymbolModule    SymbolKind = 2
	SymbolProperty  SymbolKind = 7
	SymbolInterface SymbolKind = 11
	SymbolVariable  SymbolKind = 13
	SymbolObject    SymbolKind = 19
)

// Symbol is a line of an outline.
type Symbol struct {
	Name           string     `json:"name"`
	Detail         string     `json:"detail,omitempty"`
	Kind           SymbolKind `json:"kind"`
	Range          Range      `json:"range"`
	SelectionRange Range      `json:"selectionRange"`
	Children       []Symbol   `json:"children,omitempty"`
}

// Renameable is the answer to textDocument/prepareRename.
type Renameable struct {
	Range       Range  `json:"range"`
	Placeholder string `json:"placeholder"`
}
