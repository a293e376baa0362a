version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  ignore:
    - google # Google's files, copied unchanged
breaking:
  use:
    - FILE
  # released.binpb has none of these three options. Setting them renamed generated Java classes, as
  # docs/api.md says, and changed nothing on the wire. tests/rpc/test_proto.py holds their values,
  # and fails once a release has them, so that this exception is then deleted.
  ignore_only:
    FILE_SAME_GO_PACKAGE: [wearwise_api/v1]
    FILE_SAME_JAVA_MULTIPLE_FILES: [wearwise_api/v1]
    FILE_SAME_JAVA_PACKAGE: [wearwise_api/v1]
