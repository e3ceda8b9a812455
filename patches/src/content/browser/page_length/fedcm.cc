// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/fedcm.h"

#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"

namespace content::page_length {

bool ProviderNeedsConsent(const GURL& config_url,
                          const url::Origin& top_origin) {
  return net::IsThirdPartyProtectionEnabled(net::features::kPageLengthFedCm) &&
         net::IsThirdPartyTo(config_url, top_origin);
}

}  // namespace content::page_length
