defaults: [srisk, _self_]
