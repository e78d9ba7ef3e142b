package request

// Sources says how prices and rates are downloaded.
type Sources struct{}
