package main

import (
	"context"
	"errors"
	"io"

	"google.golang.org/protobuf/proto"

	pb "wearwise/api/v1"
)

var errCutShort = errors.New("the stream ended before the whole answer had come")

// each passes every message of a stream to use, and returns the first error.
func each[Message any](receive func() (Message, error), use func(Message) error) error {
	for {
		message, err := receive()
		if err == io.EOF {
			return nil
		}
		if err == nil {
			err = use(message)
		}
		if err != nil {
			return err
		}
	}
}

// streamPlan returns the whole plan of a plant of any size, within gRPC's default limits.
func streamPlan(ctx context.Context, planner pb.PlannerServiceClient, plant *pb.Plant) (*pb.Plan, error) {
	stream, err := planner.StreamPlan(ctx, &pb.StreamPlanRequest{Plant: plant, AllowFragments: true})
	if err != nil {
		return nil, err
	}
	var plan *pb.Plan
	var pending []byte
	assets := map[int32]*pb.AssetPlan{}
	err = each(stream.Recv, func(reply *pb.StreamPlanResponse) error {
		if fragment := reply.GetFragment(); fragment != nil {
			pending = append(pending, fragment.Data...)
			if !fragment.Last {
				return nil
			}
			if err := proto.Unmarshal(pending, reply); err != nil {
				return err
			}
			pending = nil
		}
		if asset := reply.GetAsset(); asset != nil {
			assets[asset.Index] = asset.Plan
		} else if totals := reply.GetTotals(); totals != nil {
			plan = totals
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if plan == nil {
		return nil, errCutShort
	}
	plan.Assets = make([]*pb.AssetPlan, len(assets))
	for index, asset := range assets {
		plan.Assets[index] = asset
	}
	return plan, nil
}

// backtest returns the whole backtest of a plant that has orders.
func backtest(ctx context.Context, planner pb.PlannerServiceClient, plant *pb.Plant) (*pb.Backtest, error) {
	stream, err := planner.Backtest(ctx, &pb.BacktestRequest{Plant: plant})
	if err != nil {
		return nil, err
	}
	var result *pb.Backtest
	var assetYears []*pb.BacktestOutcome
	err = each(stream.Recv, func(reply *pb.BacktestResponse) error {
		if year := reply.GetAssetYear(); year != nil {
			assetYears = append(assetYears, year)
		} else if totals := reply.GetTotals(); totals != nil {
			result = totals
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if result == nil {
		return nil, errCutShort
	}
	result.AssetYears = assetYears
	return result, nil
}

// report returns a report's header and its whole content.
func report(ctx context.Context, planner pb.PlannerServiceClient, request *pb.ReportRequest) (*pb.ReportHeader, []byte, error) {
	stream, err := planner.Report(ctx, request)
	if err != nil {
		return nil, nil, err
	}
	var header *pb.ReportHeader
	var content []byte
	err = each(stream.Recv, func(reply *pb.ReportResponse) error {
		if reply.GetHeader() != nil {
			header = reply.GetHeader()
		}
		content = append(content, reply.GetData()...)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if header == nil || header.Size != int64(len(content)) {
		return nil, nil, errCutShort
	}
	return header, content, nil
}
