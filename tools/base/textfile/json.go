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
	offset, err := decode(decoder, text, docs, value)
	if err == nil {
		return nil
	}
	line := 1 + strings.Count(text[:min(offset, len(text))], "\n")
	return fmt.Errorf("%s:%d: %w", path, line, err)
}

// decode returns a fault in plain words, with its offset in the text.
func decode(decoder *json.Decoder, text, docs string, value any) (int, error) {
	err := decoder.Decode(value)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return int(syntax.Offset), fmt.Errorf("%w; it must be plain JSON, with no comments or trailing commas", err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%q cannot be a JSON %s; see %s for the settings", wrong.Field, wrong.Value, docs)
		return int(wrong.Offset), err
	}
	if err != nil {
		key, unknown := strings.CutPrefix(err.Error(), "json: unknown field ")
		if !unknown {
			return len(text), err
		}
		return max(0, strings.Index(text, key)), fmt.Errorf("no setting is named %s; see %s for the settings", key, docs)
	}
	if end := int(decoder.InputOffset()); strings.TrimSpace(text[end:]) != "" {
		return end, errors.New("text follows the closing brace; remove it")
	}
	return 0, nil
}
