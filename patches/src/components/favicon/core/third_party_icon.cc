// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "components/favicon/core/third_party_icon.h"

#include "base/hash/hash.h"
#include "base/strings/string_number_conversions.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace favicon {

bool IsThirdPartyIcon(const GURL& url, const GURL& page_url) {
  return url.SchemeIsHTTPOrHTTPS() &&
         net::IsThirdPartyProtectionEnabled(
             net::features::kPageLengthFavicons) &&
         net::IsThirdPartyTo(url, url::Origin::Create(page_url));
}

GURL GetIconUrlToStore(const GURL& url, const GURL& page_url) {
  if (!IsThirdPartyIcon(url, page_url)) {
    return url;
  }
  // The number lets pages that have the same icon share one bitmap.
  return page_url.GetWithEmptyPath().Resolve(
      "/third-party-icon/" +
      base::NumberToString(base::PersistentHash(url.spec())));
}

}  // namespace favicon
