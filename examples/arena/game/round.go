package game

// Round is the root of one game. Restarting frees it, with every enemy, shot and service below it.
type Round struct {
	Score  *Score  `diwire:"need"`
	Player *Player `diwire:"node"`
}

// Score holds the points of one round. An edit to the Go code builds every service anew, and keep
// carries the points over.
type Score struct {
	Points int `diwire:"keep"`
}

// NewScore returns a score of zero.
func NewScore() *Score { return &Score{} }
