package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"pagelength/tools/project"
	"pagelength/tools/project/audit"
)

type auditResult struct {
	// Matches counts every line that matches a rule, known or new.
	Matches int         `json:"matches"`
	New     []audit.Hit `json:"new"`
	// Advice has that of each rule with a new line.
	Advice   map[string]string `json:"advice"`
	Accepted bool              `json:"accepted"`
}

func auditCommand(a *app) *cobra.Command {
	var tree string
	var accept bool
	cmd := &cobra.Command{
		Use:     "audit",
		GroupID: groupPatches,
		Short:   "Flag new upstream code of the kinds that the patches must cover",
		Long: `Audit searches the tree by the rules in audit.json, and lists the lines that are not yet in
audit-known.txt. It exits with 1 if there are any. Run it after a rebase, deal with each line,
and then pass --accept.`,
		Example: "  crpatch audit\n  crpatch audit --accept\n  crpatch audit --tree ~/chromium/src --json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			result, err := runAudit(a, tree, accept)
			if err != nil {
				return err
			}
			if err := a.Print(result, result.writeText); err != nil {
				return err
			}
			if len(result.New) > 0 && !accept {
				return errors.New("there is new code to review; when it is dealt with, run 'crpatch audit --accept'")
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&tree, "tree", "", "search this `folder` in place of the project's tree")
	cmd.Flags().BoolVar(&accept, "accept", false, "record every line that matches now as known")
	return cmd
}

func runAudit(a *app, tree string, accept bool) (*auditResult, error) {
	rules, err := audit.LoadRules(filepath.Join(a.dir, audit.RulesFile))
	if err != nil {
		return nil, err
	}
	knownFile := filepath.Join(a.dir, audit.KnownFile)
	known, err := audit.LoadKnown(knownFile)
	if err != nil {
		return nil, err
	}
	if tree == "" {
		p, err := project.Open(a.dir, a.work)
		if err != nil {
			return nil, fmt.Errorf("%w; or name a folder with --tree", err)
		}
		tree = p.Tree()
	}
	if _, err := os.Stat(tree); err != nil {
		return nil, fmt.Errorf("there is no tree at %s; run 'crpatch apply', or name one with --tree", tree)
	}
	hits, err := rules.Scan(os.DirFS(tree))
	if err != nil {
		return nil, err
	}

	result := &auditResult{Matches: len(hits), New: known.New(hits), Advice: map[string]string{}, Accepted: accept}
	for _, rule := range rules.Rules {
		if slices.ContainsFunc(result.New, func(hit audit.Hit) bool { return hit.Rule == rule.Name }) {
			result.Advice[rule.Name] = rule.Advice
		}
	}
	if accept {
		return result, audit.SaveKnown(knownFile, hits)
	}
	return result, nil
}

func (r *auditResult) writeText(w io.Writer) {
	if r.Accepted {
		fmt.Fprintf(w, "Matching lines: %d. Newly accepted: %d.\n", r.Matches, len(r.New))
		return
	}
	for i, hit := range r.New {
		if i == 0 || hit.Rule != r.New[i-1].Rule {
			fmt.Fprintf(w, "%s: %s\n", hit.Rule, r.Advice[hit.Rule])
		}
		fmt.Fprintf(w, "  %s:%d: %s\n", hit.Path, hit.Line, hit.Text)
	}
	fmt.Fprintf(w, "Matching lines: %d. New: %d.\n", r.Matches, len(r.New))
}
