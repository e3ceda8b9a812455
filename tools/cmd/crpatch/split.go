package main

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/stack"
)

func splitCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	var paragraphs []string
	cmd := stackCommand(f, &cobra.Command{
		Use:   "split PATCH NEW FILE[:HUNK,...]...",
		Short: "Move some files or hunks of a patch into a new one",
		Long: "Split starts the patch NEW right after PATCH, and moves files or hunks into it.\n" +
			"'crpatch files --hunks PATCH' numbers the hunks. The patched files stay as they are.",
		Example: "  crpatch split quiet-startup no-promos chrome/browser/promos.cc -m 'Show no promos'\n" +
			"  crpatch split quiet-startup flags chrome/browser/about_flags.cc:2,3",
		Args:              cobra.MinimumNArgs(3),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		parts, err := partsIn(s, args[2:])
		if err != nil {
			return err
		}
		subject, body, _ := strings.Cut(strings.TrimSpace(strings.Join(paragraphs, "\n\n")), "\n")
		result, err := s.Split(args[0], args[1], diff.Message{Subject: subject, Body: strings.TrimSpace(body)}, parts)
		return a.printStackResult(result, err, func() string { return "Split off " + result.Patch + "." })
	})
	cmd.Flags().StringArrayVarP(&paragraphs, "message", "m", nil,
		"why the new patch exists; repeat it for further paragraphs")
	return cmd
}

var hunkList = regexp.MustCompile(`^(.+):(\d{1,9}(?:,\d{1,9})*)$`)

// partsIn reads arguments of the form FILE or FILE:HUNK,HUNK.
func partsIn(s *stack.Stack, args []string) ([]stack.Part, error) {
	var parts []stack.Part
	for _, name := range args {
		var part stack.Part
		if match := hunkList.FindStringSubmatch(name); match != nil {
			name = match[1]
			for word := range strings.SplitSeq(match[2], ",") {
				// The pattern admits only numbers.
				number, _ := strconv.Atoi(word)
				part.Hunks = append(part.Hunks, number)
			}
		}
		var err error
		if part.Path, err = s.Path(name); err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}
