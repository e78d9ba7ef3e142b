package store

import (
	"fmt"
	"slices"
)

// renameEvery is the most rounds that rely on one for their assets' names, and are lost if that is damaged.
const renameEvery = 512

// A naming is a list of assets, and the round that holds it.
type naming struct {
	assets []string
	at     int // the round's index plus one
}

// encode returns a round's record, which has the names only if the round before did not have the same.
func (n *naming) encode(round *Round) []byte {
	record := *round
	record.namedAt = 0
	if round.Assets != nil {
		if slices.Equal(round.Assets, n.assets) && round.Index+1-n.at < renameEvery {
			record.Assets = nil
		} else {
			*n = naming{round.Assets, round.Index + 1}
		}
		record.namedAt = n.at
	}
	return encode(record.walk)
}

// name gives a round that has just been decoded its names. It remembers them for the next.
func (r *Reader) name(round *Round, n *naming) error {
	at := round.namedAt
	round.namedAt = 0
	switch {
	case at == 0 || at == round.Index+1:
		*n = naming{round.Assets, at}
	case at < 0 || at > round.Index:
		return fmt.Errorf("%w: bar %d refers to a later one", ErrDamaged, round.Index)
	case at != n.at:
		var holder Round
		var decodeErr error
		err := r.scan(at-1, at, func(_ int, data []byte) bool {
			decodeErr = decode("the names of the assets", data, holder.walk)
			return false
		})
		if err != nil {
			return err
		} else if decodeErr != nil {
			return decodeErr
		}
		*n = naming{holder.Assets, at}
	}
	round.Assets = n.assets
	return nil
}

// assetsOr returns a record's own assets, if it has any.
func assetsOr(own []string, header *Header) []string {
	if own != nil {
		return own
	}
	return header.Assets
}
