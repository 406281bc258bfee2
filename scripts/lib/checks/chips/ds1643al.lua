return { checks = {} }
