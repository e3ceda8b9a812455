package rebase

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
)

// inputs is all that a rebase needs of the two versions. A stopped rebase keeps
// it, so that going on reads no archive again and meets the same upstream.
type inputs struct {
	Version int             `json:"version"`
	From    files           `json:"from"`
	To      files           `json:"to"`
	Moves   map[string]move `json:"moves"`
	// Survey is empty in what the first release stored.
	Survey survey `json:"survey"`
}

// gather reads the named files at both versions. moved holds the user's word on
// where files went.
func gather(ctx context.Context, from, to version, names []string, moved map[string]string) (*inputs, error) {
	in := &inputs{Version: formatVersion, Moves: map[string]move{}}
	var err error
	if in.From, err = from.read(ctx, names); err != nil {
		return nil, fmt.Errorf("reading the old version: %w", err)
	}
	if in.To, err = to.read(ctx, slices.Concat(names, slices.Collect(maps.Values(moved)))); err != nil {
		return nil, fmt.Errorf("reading the new version: %w", err)
	}
	for _, old := range slices.Sorted(maps.Keys(moved)) {
		if in.From[old] == nil {
			return nil, fmt.Errorf("--moved names %s, which is not a file of the old version that a patch touches", old)
		}
		if in.To[moved[old]] == nil || in.From[moved[old]] != nil {
			return nil, fmt.Errorf("--moved names %s, which must be a file of the new version that no patch touches yet",
				moved[old])
		}
		kept := inCommon(tellingLines(in.From[old].Data), tellingLines(in.To[moved[old]].Data))
		in.Moves[old] = move{To: moved[old], Kept: kept, Sure: true}
	}
	vanished := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return in.From[name] == nil || in.To[name] != nil || moved[name] != ""
	})
	if err := in.findMoves(ctx, from, to, vanished); err != nil {
		return nil, fmt.Errorf("looking for files that moved: %w", err)
	}
	return in, nil
}

func (in *inputs) covers(names []string, moved map[string]string) bool {
	for old, to := range moved {
		if m := in.Moves[old]; m.To != to || !m.Sure {
			return false
		}
	}
	return !slices.ContainsFunc(names, func(name string) bool { _, read := in.From[name]; return !read })
}

func (in *inputs) encode() ([]byte, error) {
	var b bytes.Buffer
	z, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	if err := json.NewEncoder(z).Encode(in); err != nil {
		return nil, err
	}
	err := z.Close()
	return b.Bytes(), err
}

// decodeInputs returns nil for data that it cannot use, which is then read anew.
func decodeInputs(data []byte) *inputs {
	z, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil
	}
	in := &inputs{}
	if data, err = io.ReadAll(z); err != nil || json.Unmarshal(data, in) != nil || in.Version != formatVersion {
		return nil
	}
	return in
}
