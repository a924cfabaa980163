# A Ray cluster for rayopt on AWS. Checked against Ray's schema; it has not been run on a cloud.
#
# From the project's folder, with the version of Ray that the image below has:
#   python -m build --wheel
#   ray up cluster/aws.yaml
#   ray dashboard cluster/aws.yaml      # forwards the job server to 127.0.0.1:8265
#   cluster/submit.sh bar260 --runs 30
#   ray rsync-down cluster/aws.yaml '~/rayopt-results/' "results/aws-$(date +%Y%m%d-%H%M%S)/"
#   ray down cluster/aws.yaml
# The download has an mlflow.db of its own, and so takes a new folder.
cluster_name: rayopt
auth_mode: token
max_workers: 4

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: rayopt

head_node_type: head
available_node_types:
  head:
    # No actors: the head is left to the driver and to Ray.
    resources: {CPU: 0}
    node_config:
      InstanceType: c7a.xlarge
  worker:
    # rayopt asks the autoscaler for the CPUs that it can use.
    min_workers: 0
    max_workers: 4
    resources: {}
    node_config:
      # One CPU type throughout, so that a seed gives one design.
      InstanceType: c7a.4xlarge
      # A reclaimed worker costs only the slices that it had under way.
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  ~/wheel: dist

setup_commands:
  - pip install ~/wheel/rayopt_truss-*.whl

head_setup_commands:
  - pip install boto3

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536;
    ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
