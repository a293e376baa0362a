package main

import (
	"fmt"
	"strings"

	"google.golang.org/grpc/status"

	"wearwise/api/errdetails"
)

// describe words a failed call from the details of its status: the reason, each fault of the
// request, and any delay after which to try again.
func describe(err error) string {
	failure := status.Convert(err)
	lines := []string{fmt.Sprintf("%s: %s", failure.Code(), failure.Message())}
	for _, detail := range failure.Details() {
		switch detail := detail.(type) {
		case *errdetails.BadRequest:
			for _, fault := range detail.FieldViolations {
				lines = append(lines, fmt.Sprintf("  %s [%s]: %s", fault.Field, fault.Reason, fault.Description))
			}
		case *errdetails.ErrorInfo:
			lines = append(lines, "  Reason: "+detail.Reason)
		case *errdetails.RetryInfo:
			lines = append(lines, fmt.Sprint("  Try again in ", detail.RetryDelay.AsDuration()))
		}
	}
	return strings.Join(lines, "\n")
}
