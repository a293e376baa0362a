// Calls a Wearwise server with nothing but proto/. It plans, streams a plan, reads a refusal, runs
// a backtest and saves a report. All figures are made up.
//
//	sh generate.sh && go mod tidy && go run . 127.0.0.1:50051 plan.html
package main

import (
	"context"
	_ "embed"
	"fmt"
	"log"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	pb "wearwise/api/v1"
)

// With this, gRPC retries what the server says to try later, and nothing else.
//
//go:embed api/service_config.json
var serviceConfig string

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("Give the server's HOST:PORT, and the HTML file to write.")
	}
	// Debian's gRPC has no grpc.NewClient yet. Beyond loopback, use TLS credentials.
	channel, err := grpc.Dial(os.Args[1], grpc.WithInsecure(), grpc.WithDefaultServiceConfig(serviceConfig))
	check(err)
	defer channel.Close()
	planner := pb.NewPlannerServiceClient(channel)
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()

	// Plan suits a small plant.
	reply, err := planner.Plan(ctx, &pb.PlanRequest{Plant: plantOf(pump("pump", 5000))})
	check(err)
	checkComplete(reply.Plan)
	fmt.Printf("pump: %s\n", reply.Plan.Assets[0].Policy.Summary)
	for _, quantile := range reply.Plan.Budget.Total.Quantiles {
		fmt.Printf("%.0f%% sure: %.2f\n", 100*quantile.Confidence, quantile.Amount)
	}

	// StreamPlan suits a plant of any size. This one's totals come in fragments.
	plan, err := streamPlan(ctx, planner, largePlant())
	check(err)
	checkComplete(plan)
	fmt.Printf("%d assets in %d areas: %.2f a year\n", len(plan.Assets), len(plan.Areas), plan.GetYearlyCost())

	// A refusal names each fault.
	_, err = planner.Plan(ctx, &pb.PlanRequest{Plant: plantOf(pump("pump", -5))})
	fmt.Println(describe(err))

	// A backtest replays dated work orders.
	plant := plantWithOrders()
	past, err := backtest(ctx, planner, plant)
	check(err)
	for _, year := range past.PlantYears {
		fmt.Printf("After %s: budget %.2f, spent %.2f\n", year.AsOf, year.Budgets[0].Amount, year.Spent)
	}

	// A report takes a plant or a finished plan. The backtest is optional.
	header, content, err := report(ctx, planner, &pb.ReportRequest{
		Subject:  &pb.ReportRequest_Plant{Plant: plant},
		Format:   pb.ReportFormat_REPORT_FORMAT_HTML,
		Backtest: past,
	})
	check(err)
	check(os.WriteFile(os.Args[2], content, 0o644))
	fmt.Printf("Wrote %s, complete: %t\n", header.MediaType, header.Complete)
}

func check(err error) {
	if err != nil {
		log.Fatal(describe(err))
	}
}

// An asset that cannot be planned fails no call. It leaves the plan without totals.
func checkComplete(plan *pb.Plan) {
	if !plan.Complete {
		log.Fatal("The plan is incomplete: ", plan.Warnings)
	}
}

func pump(id string, failureCost float64) *pb.Asset {
	weibull := &pb.Weibull{Shape: proto.Float64(2.5), Scale: proto.Float64(200)}
	return &pb.Asset{
		Id:       id,
		Lifetime: &pb.Lifetime{Family: &pb.Lifetime_Weibull{Weibull: weibull}},
		Costs: &pb.Costs{
			Preventive: &pb.Amount{Value: proto.Float64(1000)},
			Failure:    &pb.Amount{Value: proto.Float64(failureCost)},
		},
	}
}

func plantOf(assets ...*pb.Asset) *pb.Plant {
	return &pb.Plant{TimeUnit: "day", Assets: assets}
}

// largePlant has 400 pumps, each in an area of its own, and a budget for 50 years.
func largePlant() *pb.Plant {
	plant := plantOf()
	plant.Budget = &pb.BudgetSettings{Years: proto.Int32(50), Runs: proto.Int32(100)}
	for n := 0; n < 400; n++ {
		asset := pump(fmt.Sprint("pump-", n), 5000)
		asset.Area = fmt.Sprint("station-", n)
		plant.Assets = append(plant.Assets, asset)
	}
	return plant
}

// plantWithOrders has four years of failures of one truck, about a month apart.
func plantWithOrders() *pb.Plant {
	orders := &pb.Orders{Since: "2021-01-01", AsOf: "2024-12-31"}
	for n := 0; n < 48; n++ {
		day := time.Date(2021, time.January, 1+30*n+n*n%23, 0, 0, 0, 0, time.UTC)
		orders.Rows = append(orders.Rows, &pb.Order{
			Date:  day.Format("2006-01-02"),
			Asset: "truck",
			Cost:  proto.Float64(float64(800 + 100*(n%7))),
		})
	}
	return &pb.Plant{TimeUnit: "day", Orders: orders}
}
