from wearwise_warranty import Warranty

from wearwise.testing import ModelContract


class TestWarranty(ModelContract):
    model, plant = Warranty(), "plant.yaml"
