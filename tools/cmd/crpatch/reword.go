package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/spf13/cobra"

	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/stack"
)

func rewordCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	var paragraphs []string
	var file, text string
	cmd := stackCommand(f, &cobra.Command{
		Use:   "reword PATCH",
		Short: "Change what a patch says about itself",
		Long: "Reword replaces a patch's subject and body, and keeps its author, date and notes. With\n" +
			"neither -m nor -F, it opens the message in $VISUAL or $EDITOR.",
		Example: "  crpatch reword quiet-startup\n" +
			"  crpatch reword quiet-startup -m 'Start with no promos' -m 'Upstream has no switch for it.'",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: f.completePatch,
	}, func(s *stack.Stack, args []string) error {
		result, err := s.Reword(args[0], text)
		return a.printStackResult(result, err, func() string { return "Reworded " + result.Patch + "." })
	})
	// The message is settled first, so that no lock is held while a person types.
	reword := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case len(paragraphs) > 0:
			text = strings.Join(paragraphs, "\n\n")
		case file != "":
			text, err = readMessage(file)
		default:
			return f.inEditor(args[0], func(typed string) error {
				text = typed
				return reword(cmd, args)
			})
		}
		if err != nil {
			return err
		}
		return reword(cmd, args)
	}
	cmd.Flags().StringArrayVarP(&paragraphs, "message", "m", nil, "the new message; repeat it for further paragraphs")
	cmd.Flags().StringVarP(&file, "file", "F", "", "take the message from this `file`, or from standard input if it is -")
	cmd.MarkFlagsMutuallyExclusive("message", "file")
	return cmd
}

func readMessage(name string) (string, error) {
	const most = 1 << 20
	source := os.Stdin
	if name != "-" {
		var err error
		if source, err = os.Open(name); err != nil {
			return "", fmt.Errorf("reading the message: %w", err)
		}
		defer source.Close()
	}
	data, err := io.ReadAll(io.LimitReader(source, most+1))
	if err != nil {
		return "", fmt.Errorf("reading the message: %w", err)
	}
	if len(data) > most {
		return "", fmt.Errorf("%s is larger than 1 MiB, so it is no message", name)
	}
	return textfile.LF(textfile.Text(data)), nil
}

// inEditor lets the user edit a patch's message, and hands it to use. If that fails, the text stays on disk.
func (f *stackFlags) inEditor(patch string, use func(text string) error) error {
	editor := strings.Fields(cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR")))
	if len(editor) == 0 {
		return errors.New("give the message with -m or -F, or set EDITOR")
	}
	s, err := f.series()
	if err != nil {
		return err
	}
	i, err := s.Find(patch)
	if err != nil {
		return err
	}
	old, err := stack.Wording(s.Entries[i])
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp("", "crpatch-message-*.txt")
	if err != nil {
		return err
	}
	_, err = draft.WriteString(old + "\n")
	if err := errors.Join(err, draft.Close()); err != nil {
		return err
	}
	edit := exec.Command(editor[0], append(editor[1:], draft.Name())...)
	edit.Stdin, edit.Stdout, edit.Stderr = os.Stdin, os.Stderr, os.Stderr
	if err := edit.Run(); err != nil {
		return fmt.Errorf("the editor failed, so nothing was changed: %w; the draft is in %s", err, draft.Name())
	}
	text, err := readMessage(draft.Name())
	if err != nil {
		return err
	}
	if err := use(text); err != nil {
		return fmt.Errorf("%w\nYour message is in %s, for -F", err, draft.Name())
	}
	return os.Remove(draft.Name())
}
