package textfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// ParseJSON reads the text of a settings file into value, and refuses keys that
// value lacks. An error names path and the line, and refers to the page docs.
// Known keys are filled in even then, so a caller can look at the version first.
func ParseJSON(path, text, docs string, value any) error {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(value)
	offset := len(text)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset, err = int(syntax.Offset), fmt.Errorf("%w; it must be plain JSON, with no comments or trailing commas", err)
	} else if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = int(mistyped.Offset), fmt.Errorf("%q cannot be a JSON %s; see %s for the settings", mistyped.Field, mistyped.Value, docs)
	} else if err != nil {
		if key, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
			offset, err = max(0, strings.Index(text, key)), fmt.Errorf("no setting is named %s; see %s for the settings", key, docs)
		}
	} else if end := int(decoder.InputOffset()); strings.TrimSpace(text[end:]) != "" {
		offset, err = end, errors.New("text follows the closing brace; remove it")
	}
	if err != nil {
		return fmt.Errorf("%s:%d: %w", path, 1+strings.Count(text[:min(offset, len(text))], "\n"), err)
	}
	return nil
}
