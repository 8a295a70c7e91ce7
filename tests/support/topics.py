"""What an operator does to topics."""

from kafka.admin import ConfigResource

from harness.waiting import wait_until


def spelled(configs):
    return {name.replace("_", "."): str(value) for name, value in configs.items()}


def create(cluster, topic, partitions=1, **configs):
    shape = {"num_partitions": partitions, "configs": spelled(configs)}
    cluster.admin.create_topics({cluster.topic(topic): shape}, wait_for_metadata=True)


def configure(cluster, topic, **configs):
    cluster.admin.alter_configs([ConfigResource("topic", cluster.topic(topic), spelled(configs))])


def delete(cluster, topic):
    cluster.admin.delete_topics([cluster.topic(topic)])
    wait_until(lambda: cluster.topic(topic) not in cluster.admin.list_topics(), f"{topic} to go")
