module wearwise

go 1.19
