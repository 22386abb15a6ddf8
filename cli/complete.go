package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/diwire/diwire/internal/render"
	"github.com/diwire/diwire/loader"
)

// completionFunc has a name in cobra only from v1.9 on.
type completionFunc = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective)

var completeScenes = completeFiles("yaml", "yml")

func completeFiles(extensions ...string) completionFunc {
	return cobra.FixedCompletions(extensions, cobra.ShellCompDirectiveFilterFileExt)
}

var completeFolders = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)

func completeFlag(cmd *cobra.Command, name string, complete completionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(name, complete); err != nil {
		panic(err) // only a misspelt flag in this package can cause it
	}
}

// completeArguments takes a function for each position.
func completeArguments(positions ...completionFunc) completionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(positions) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return positions[len(args)](cmd, args, typed)
	}
}

// offer adds a word if it continues what was typed, and can pass through cobra's lines unharmed.
func offer(words []string, word, typed string) []string {
	if strings.HasPrefix(word, typed) && render.Printable(word) == word {
		return append(words, word)
	}
	return words
}

// completeNodes offers paths one level at a time, as a shell does for files.
func (p *planner) completeNodes(_ *cobra.Command, args []string, typed string) (words []string, _ cobra.ShellCompDirective) {
	plan, _, err := p.plan(args[0])
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	level, directive := max(strings.Count(typed, "/")-1, 0), cobra.ShellCompDirectiveNoFileComp
	childless := false // whether the last word is a node of which no child has been seen
	for n := range plan.Nodes() {
		switch before := len(words); {
		case n.Depth == level:
			words = offer(words, n.Path, typed)
			childless = len(words) > before
		case n.Depth == level+1 && childless:
			words, childless = append(words, words[before-1]+"/"), false
			directive |= cobra.ShellCompDirectiveNoSpace
		}
	}
	return words, directive
}

func (p *planner) completeSlots(_ *cobra.Command, args []string, typed string) (words []string, _ cobra.ShellCompDirective) {
	if plan, _, err := p.plan(args[0]); err == nil {
		all, _ := plan.Explain(args[1], "")
		for _, e := range all {
			words = offer(words, e.Slot, typed)
		}
	}
	return words, cobra.ShellCompDirectiveNoFileComp
}

func completeParams(_ *cobra.Command, args []string, typed string) (words []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		names, _ := declaredParams(loader.New(nil).Snapshot(), args[0])
		for _, name := range names {
			words = offer(words, name+"=", typed)
		}
	}
	return words, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
